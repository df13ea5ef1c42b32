count(//term/ancestor::section)
