<p>Some <em>mixed</em> content &lt; here</p>
