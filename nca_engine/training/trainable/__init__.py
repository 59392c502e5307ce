"""The rule and the decoder with gradients: in the C kernels on a CPU, else in PyTorch."""
