"""Host tools for stillwell. `stillwell_host.methods` is public; every other module is private."""
