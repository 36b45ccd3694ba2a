include_directories(..)
tc_module(bench_engines tc_oram tc_summaries)
target_include_directories(tc_bench_engines INTERFACE ..)
