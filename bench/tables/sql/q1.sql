select l_returnflag, l_linestatus, sum(l_quantity), sum(l_extendedprice),
  sum(l_extendedprice * (1 - l_discount)), sum(l_extendedprice * (1 - l_discount) * (1 + l_tax)),
  cast(sum(l_quantity) as double) / count(*), cast(sum(l_extendedprice) as double) / count(*),
  cast(sum(l_discount) as double) / count(*), count(*)
from {lineitem}
where l_shipdate <= date '1998-09-02'
group by l_returnflag, l_linestatus
order by l_returnflag, l_linestatus
