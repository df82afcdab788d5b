<ul class="menu">
  <li id="a">one</li>
  <li id="b" hidden="no">two</li>
</ul>
