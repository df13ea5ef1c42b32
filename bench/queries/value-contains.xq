count(//plant[contains(care, "nectar")])
