for $c in //customer[address]
group by $country := string($c/address/country)
order by $country
return $country || " " || count($c)
