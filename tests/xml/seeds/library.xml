<?xml version="1.0" standalone="no"?>
<!DOCTYPE library PUBLIC "-//Orchard//Library 1//EN" "library.dtd" [
  <!NOTATION gif PUBLIC "image/gif">
  <!ENTITY % note "<!-- shared -->">
  %note;
  <!ENTITY % more SYSTEM "more.ent">
  <!ELEMENT library (book | shelf)*>
  <!ELEMENT book (#PCDATA | em)*>
  <!ENTITY who "Ada &amp; Bo">
  <!ATTLIST book id ID #IMPLIED state (new | worn) "new" by CDATA "&who;" x:kind CDATA #IMPLIED>
  <!ATTLIST shelf plan ENTITY #IMPLIED format NOTATION (gif) #REQUIRED>
  <!ENTITY lt "&#38;#60;">
  <!ENTITY plan SYSTEM "plan.gif" NDATA gif>
  <!ENTITY chapter SYSTEM "chapter.xml">
  <!ENTITY credit "<em class='by'>&who;</em> &#169;">
]>
<library xml:id="top" xml:space="preserve">
  <book id="b1" by="&who;">&credit;</book>
  <book id="b2">&chapter;</book>
  <shelf plan="plan" format="gif"/>
</library>
