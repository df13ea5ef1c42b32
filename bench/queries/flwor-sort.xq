for $o in //order
order by number($o/total), $o/@id
return string($o/@id)
