//order/line[1]/packets
