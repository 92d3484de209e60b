//! The built-in policies, and a user's own.

use super::{misses, options, table, textbook};
use cachecurve::{
    Error, ErrorKind, Method, Result,
    policy::{Cache, Evictor, Policy, PriorityList, Setup},
    theory::{self, Paging},
};
use std::{
    cell::Cell,
    collections::VecDeque,
    sync::{Arc, Mutex},
};

/// Has only the required methods. The `Cell` keeps it from being `Sync`, which is not asked for.
struct Fifo(VecDeque<u32>, Cell<u64>);

impl Evictor for Fifo {
    fn hit(&mut self, _: u32, _: &Cache<'_>) -> Result<()> {
        self.1.set(self.1.get() + 1);
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        cache.replace(|_: &Cache<'_>| self.0.pop_front())?;
        self.0.push_back(object);
        Ok(())
    }
}

/// Has every method, and works the cache by hand.
struct Lru {
    order: VecDeque<u32>,
    log: Arc<Mutex<Vec<String>>>,
}

impl Evictor for Lru {
    fn hit(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        assert!(cache.contains(object));
        self.order.retain(|&other| other != object);
        self.order.push_back(object);
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        while !cache.has_room() {
            cache.evict(self.order.pop_front().unwrap())?;
        }
        cache.load();
        self.order.push_back(object);
        let entry = format!("{}:{}/{}", cache.size_of(object), cache.used(), cache.capacity());
        self.log.lock().unwrap().push(entry);
        Ok(())
    }

    fn prefetch(&self, _: u32) {}

    fn preloaded(&mut self) {
        self.log.lock().unwrap().push("preloaded".into());
    }
}

/// Has only the required methods. Ties go to the least recently requested, so this is LRU.
struct Flat(Cell<f64>);

impl PriorityList for Flat {
    fn request(&mut self, _: u32) -> Result<()> {
        Ok(())
    }

    fn priority(&mut self, _: u32) -> Result<f64> {
        Ok(self.0.get())
    }
}

/// Has every method.
struct Frequency(Vec<f64>);

impl PriorityList for Frequency {
    fn request(&mut self, object: u32) -> Result<()> {
        self.0[object as usize] += 1.0;
        Ok(())
    }

    fn priority(&mut self, object: u32) -> Result<f64> {
        Ok(self.0[object as usize])
    }

    fn reorders_others(&self) -> bool {
        false
    }
}

#[test]
fn an_evictor_needs_two_methods() {
    let mut options = options("fifo", "3");
    options.seed = 9;
    options.policies.push(Policy::from_evictor::<Fifo>("mine", |setup: &Setup<'_>| {
        assert_eq!((setup.capacity(), setup.objects(), setup.seed()), (3, 6, 9));
        Ok(Fifo(VecDeque::new(), Cell::new(0)))
    }));
    assert_eq!(misses(textbook(), &options), [15, 15]);
}

#[test]
fn an_evictor_sees_sizes_and_initial_contents() -> Result<()> {
    let log = Arc::new(Mutex::new(Vec::new()));
    let shared = log.clone();
    let mine = Policy::from_evictor("mine", move |_| Ok(Lru { order: VecDeque::new(), log: shared.clone() }));
    let logged = || std::mem::take(&mut *log.lock().unwrap()).join(" ");

    let mut options = options("lru", "400B");
    options.policies.push(mine.clone());
    assert_eq!(misses(table(), &options), [4, 4]);
    assert_eq!(logged(), "100:100/400 200:300/400 300:400/400 200:200/400");

    let mut paging = Paging::new(3);
    paging.initial = vec!["a".into(), "b".into()];
    assert_eq!(theory::steps(table(), &mine, &paging, ..)?.misses, 1);
    assert_eq!(logged(), "1:1/3 1:2/3 preloaded 1:3/3");
    Ok(())
}

#[test]
fn a_priority_list_is_a_stack_algorithm() {
    let mut options = options("lru,lfu-perfect", "2..4");
    options.method = Method::Stack;
    let built_in = misses(textbook(), &options);
    options.policies = vec![
        Policy::from_priority_list::<Flat>("flat", |_| Ok(Flat(Cell::new(0.0)))),
        Policy::from_priority_list("frequency", |setup| Ok(Frequency(vec![0.0; setup.objects()]))),
    ];
    assert_eq!(misses(textbook(), &options), built_in);
    assert!(options.policies.iter().all(Policy::is_stack_algorithm));
    assert!(Flat(Cell::new(0.0)).reorders_others());
}

#[test]
fn a_policy_may_fail() {
    let mut options = options("lru", "3");
    options.policies =
        vec![Policy::from_evictor::<Fifo>("mine", |_| Err(Error::new(ErrorKind::Policy, "no")))];
    assert_eq!(cachecurve::curve(textbook(), &options).unwrap_err().kind(), ErrorKind::Policy);
}

#[test]
fn built_in_policies_describe_themselves() -> Result<()> {
    let names = "lru,fifo,mru,clock,lfu,sieve,arc,2q,s3fifo,gdsf,lirs,slru,wtinylfu,lru-k,random,marking,fwf,\
                 random-marking,lfu-perfect,a0,opt,opt-bypass";
    let released: Vec<cachecurve::Policy> = Policy::list(names)?;
    let with = |has: fn(&Policy) -> bool| {
        released.iter().filter(|&policy| has(policy)).map(Policy::name).collect::<Vec<_>>().join(",")
    };
    assert_eq!(with(|policy| Policy::all().iter().any(|listed| listed.name() == policy.name())), names);
    assert_eq!(with(|policy| !policy.summary().is_empty()), names);
    assert_eq!(with(Policy::is_stack_algorithm), "lru,mru,lru-k,lfu-perfect,a0,opt,opt-bypass");
    assert_eq!(with(Policy::is_random), "random,random-marking");
    assert_eq!(with(Policy::can_refuse), "gdsf,opt-bypass");
    assert_eq!(with(|policy| !policy.supports_bytes()), "marking,fwf,random-marking");

    let policy: Policy = "LRU-K:k=3".parse()?;
    assert_eq!(policy.to_string(), "lru-k:k=3");
    assert!(policy.paper().contains("1993"));
    let k = policy.parameters()[0];
    assert_eq!((k.name, k.default, k.min, k.is_whole), ("k", 2.0, 1.0, true));
    Ok(())
}
