tc_module(influxql tc_codec tc_client tc_summary tc_base jansson pcre2-8)
