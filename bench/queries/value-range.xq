//order[total > 600]/total
