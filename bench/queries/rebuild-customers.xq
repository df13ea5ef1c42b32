//customer
