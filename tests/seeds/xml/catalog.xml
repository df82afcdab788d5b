<?xml version="1.0" encoding="UTF-8"?>
<catalog xmlns:dc="http://example.org/terms/">
  <book id="b1" lang='en'>
    <dc:title>Hedges &amp; Edges</dc:title>
    <price currency="EUR">12.50</price>
  </book>
  <!-- out of print -->
  <book id="b2"><dc:title>Lime Walks</dc:title></book>
</catalog>
