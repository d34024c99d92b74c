services = {21: "ftp", 22: "ssh", 25: "smtp", 80: "http"}

serviceOf = function(port)
    if services.hasIndex(port) then return services[port]
    return "unknown"  // Worth a closer look.
end function
