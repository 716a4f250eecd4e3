"""The only jitted code. Kernels trust their arguments: the schemes validate and lay them out."""
