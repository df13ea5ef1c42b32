<?xml version="1.0" encoding="UTF-8"?>
<library>
  <shelf topic="trees">
    <book id="b1" year="1664"><title>Sylva</title><author>John Evelyn</author><copies>1</copies></book>
    <book id="b2" year="1682"><title>The Anatomy of Plants</title><author>Nehemiah Grew</author><copies>2</copies></book>
    <book id="b3" year="1727"><title>Vegetable Staticks</title><author>Stephen Hales</author><copies>3</copies>
      <note>Measures how <em>sap</em> rises.</note></book>
  </shelf>
  <shelf topic="evolution">
    <book id="b4" year="1859"><title>On the Origin of Species</title><author>Charles Darwin</author><copies>5</copies></book>
    <book id="b5" year="1880"><title>The Power of Movement in Plants</title><author>Charles Darwin</author>
      <author>Francis Darwin</author><copies>2</copies></book>
  </shelf>
  <loans>
    <loan book="b3" due="2027-01-15"/>
    <loan book="b4" due="2027-02-01"/>
    <loan book="b4" due="2027-02-12"/>
  </loans>
</library>
