"""The explorers in the built pages: the library's kernels as WebAssembly, and their element."""
