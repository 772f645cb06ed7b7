// The culprit's memory comes through the standard library's containers.
use std::collections::HashMap;

#[inline(never)]
fn list_orders(count: u64) -> Vec<u64> {
    let mut orders = Vec::new();
    for order in 0..count {
        orders.push(order); // The culprit.
    }
    orders
}

fn main() {
    let names: HashMap<u32, String> = (0..1000).map(|name| (name, "x".repeat(50))).collect();
    assert!(list_orders(1 << 18).len() > names.len());
}
