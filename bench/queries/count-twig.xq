count(//plant[zone][.//term]/name)
