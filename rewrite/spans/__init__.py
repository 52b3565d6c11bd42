"""Which elements do this? Spans of operators, kernels of linear maps, closures and modules."""
