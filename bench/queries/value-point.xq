//customer[@id = "c777"]
