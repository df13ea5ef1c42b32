for $p in //plant[price < 10]
return <offer id="{$p/@id}">{$p/name, count($p//p)}</offer>
