select c_custkey, c_name, sum(l_extendedprice * (1 - l_discount)) as lost, c_acctbal, n_name, c_address, c_phone, c_comment
from {orders}
  join {lineitem} on l_orderkey = o_orderkey
  join {customer} on c_custkey = o_custkey
  join {nation} on n_nationkey = c_nationkey
where o_orderdate >= date '1993-10-01' and o_orderdate < date '1994-01-01' and l_returnflag = 'R'
group by c_custkey, c_name, c_acctbal, n_name, c_address, c_phone, c_comment
order by lost desc
limit 20
