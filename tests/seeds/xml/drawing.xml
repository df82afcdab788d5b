<svg xmlns="http://example.org/svg" xmlns:x="urn:links" width="40" height="30">
  <?render mode=fast?>
  <style><![CDATA[ a > b { fill: red } ]]></style>
  <g id="leaf">
    <circle cx="5" cy="5" r="3"/>
    <use x:href="#leaf" y="9"/>
  </g>
  <text xml:lang="fr">été</text>
</svg>
