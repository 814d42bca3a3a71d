select order_count, count(*) as customers
from (
  select count(o_orderkey) as order_count
  from {customer} left join {orders} on o_custkey = c_custkey and o_comment not like '%special%requests%'
  group by c_custkey
)
group by order_count
order by customers desc, order_count desc
