"""The job of `dsmc batch`: one fusion for each case of a table."""
