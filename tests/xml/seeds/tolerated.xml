<?xml version="1.1"?>
<!DOCTYPE svg SYSTEM "my drawings\svg.dtd" [
  <!ENTITY ns_flows "http://example.org/flows/">
  <!ENTITY ns_flows "declared twice">
  <!ENTITY % items "<!ELEMENT item ANY>">
  %items;
  <!ELEMENT g ANY>
  <!ELEMENT g EMPTY>
  <!ATTLIST svg xmlns:d CDATA #FIXED "urn:default" size NMTOKEN "4 2">
]>
<?xml-note reserved?>
<svg xmlns:f="&ns_flows;" xmlns:r="../relative" xml:space="keep">
  <d:g f:turn="&#000000057;0">hornbeam&nbsp;</d:g>
</svg>
