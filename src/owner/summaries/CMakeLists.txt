tc_module(summaries tc_summary)
