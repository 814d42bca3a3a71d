// The TPC-H tables, and the little arithmetic that several queries share.
import type { Context, RDD } from 'mayfly-rdd';

export interface LineItem {
  l_orderkey: number;
  l_partkey: number;
  l_suppkey: number;
  l_linenumber: number;
  l_quantity: number;
  l_extendedprice: number;
  l_discount: number;
  l_tax: number;
  l_returnflag: string;
  l_linestatus: string;
  l_shipdate: Date;
  l_commitdate: Date;
  l_receiptdate: Date;
  l_shipinstruct: string;
  l_shipmode: string;
  l_comment: string;
}

export interface Order {
  o_orderkey: number;
  o_custkey: number;
  o_orderstatus: string;
  o_totalprice: number;
  o_orderdate: Date;
  o_orderpriority: string;
  o_clerk: string;
  o_shippriority: number;
  o_comment: string;
}

export interface Customer {
  c_custkey: number;
  c_name: string;
  c_address: string;
  c_nationkey: number;
  c_phone: string;
  c_acctbal: number;
  c_mktsegment: string;
  c_comment: string;
}

export interface Part {
  p_partkey: number;
  p_name: string;
  p_mfgr: string;
  p_brand: string;
  p_type: string;
  p_size: number;
  p_container: string;
  p_retailprice: number;
  p_comment: string;
}

export interface Supplier {
  s_suppkey: number;
  s_name: string;
  s_address: string;
  s_nationkey: number;
  s_phone: string;
  s_acctbal: number;
  s_comment: string;
}

export interface Nation {
  n_nationkey: number;
  n_name: string;
  n_regionkey: number;
  n_comment: string;
}

export interface Region {
  r_regionkey: number;
  r_name: string;
  r_comment: string;
}

interface Tables {
  lineitem: LineItem;
  orders: Order;
  customer: Customer;
  part: Part;
  supplier: Supplier;
  nation: Nation;
  region: Region;
}

export function table<Name extends keyof Tables>(sc: Context, folder: string, name: Name): RDD<Tables[Name]> {
  return sc.parquetFile<Tables[Name]>(`${folder}/${name}.parquet`);
}

export const revenue = (l: LineItem): number => l.l_extendedprice * (1 - l.l_discount);

export const add = (a: number, b: number): number => a + b;
