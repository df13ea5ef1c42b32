(for $p in //plant order by number($p/price) descending, $p/@id return string($p/name))[position() <= 10]
