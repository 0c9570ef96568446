package kernel

func detect(*[len(backendNames)]*kernelSet) {}
