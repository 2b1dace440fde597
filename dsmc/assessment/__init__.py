"""The job of `dsmc fuse`: fuses the sources of one case, reads the results, and explains them."""
