for $c in //customer[budget > 198]
return count(//plant[price < number($c/budget) div 50])
