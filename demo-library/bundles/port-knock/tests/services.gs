import_code("../lib/services.gs")

if serviceOf(22) == "ssh" then print("services: fine") else print("services: WRONG")
