//! Stratified Datalog on differential-dataflow.
