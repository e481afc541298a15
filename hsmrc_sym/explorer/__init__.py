"""`hsmrc explore`: a page in the browser. It uses the public interface alone."""
