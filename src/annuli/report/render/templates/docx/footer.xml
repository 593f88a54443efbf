{% from "docx/inline.xml" import field, text %}
<w:ftr xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main">
  <w:p>
    <w:pPr><w:pStyle w:val="Footer"/></w:pPr>
    {{ text(document.footer) }}
    <w:r><w:tab/></w:r>
    {{ field("PAGE", "1") }}
  </w:p>
</w:ftr>
