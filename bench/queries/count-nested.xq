count(//section//section//p)
