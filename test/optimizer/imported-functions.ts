// Functions that the tests' closures import.
export const revenueOf = (order) => order.price * order.quantity;
export const isFrom = (order, country: string) => order.customer?.country === country;
