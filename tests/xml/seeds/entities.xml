<!DOCTYPE notes [
  <!ENTITY tree "lime">
  <!ENTITY row "a row of &tree;s [pleached]">
  <!ENTITY walk '<p:walk xmlns:p="urn:garden" of="&tree;">&row;<!-- shady --><![CDATA[<>]]></p:walk>'>
  <!ENTITY alias "&walk;">
  <!ENTITY spelled "&#60;b>bold&#60;/b> &#38;#38;">
  <!ENTITY idle "&#60;">
]>
<notes title="&row;">&alias; &spelled;</notes>
