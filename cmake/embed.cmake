# A script: writes FILES into the C source OUTPUT, as the table of src/owner/gateway/routes/assets.h.
set(arrays "")
set(rows "")
foreach(path IN LISTS FILES)
  get_filename_component(name ${path} NAME)
  string(MAKE_C_IDENTIFIER "file_${name}" symbol)
  file(READ ${path} hex HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${hex}")
  string(APPEND arrays "static const uint8_t ${symbol}[] = {${bytes}};\n")
  string(APPEND rows "    {\"${name}\", ${symbol}, sizeof ${symbol}},\n")
endforeach()
file(WRITE ${OUTPUT}
  "#include \"owner/gateway/routes/assets.h\"\n${arrays}const tc_asset tc_assets[] = {\n${rows}    {0},\n};\n")
