"""One document as HTML, PDF and DOCX. The entry point is `formats.render`."""
