<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
  {% for part in ("footer", "numbering", "settings", "styles") %}
  <Relationship Id="{{ part }}" Target="{{ part }}.xml" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{{ part }}"/>
  {% endfor %}
  {% for anchor in pictures %}
  <Relationship Id="{{ anchor }}" Target="media/{{ anchor }}.png" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/image"/>
  {% endfor %}
</Relationships>
