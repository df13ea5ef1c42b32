count(//line[following-sibling::line[1]/packets > packets])
