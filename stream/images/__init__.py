"""Still images: what the image source and sink share, and one module for each file format."""
