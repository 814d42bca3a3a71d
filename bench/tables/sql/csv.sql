select l_shipmode, sum(cast(l_extendedprice as double))
from {lineitem}
where cast(l_quantity as double) < 24
group by l_shipmode
order by l_shipmode
