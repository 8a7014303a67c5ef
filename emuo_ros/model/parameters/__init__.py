"""Every parameter, declared once. The defaults are the paper's scenario, and the symbols in brackets are its own."""
