select e.user.address.country as country, sum(e.cart.amount)
from {events} e
where e.type = 'purchase'
group by 1
order by 1
