<cp:coreProperties xmlns:cp="http://schemas.openxmlformats.org/package/2006/metadata/core-properties" xmlns:dc="http://purl.org/dc/elements/1.1/">
  <dc:title>{{ document.title | printable }}</dc:title>
  <dc:creator>{{ document.authors | join("; ") | printable }}</dc:creator>
</cp:coreProperties>
