// Usage: knock PORT...
import_code("lib/services.gs")

if params.len == 0 then exit("Usage: knock PORT...")
for port in params
    print(port + ": " + serviceOf(port.to_int))
end for
