# The guest's own two programs. See docs/image.md.
add_executable(image-init EXCLUDE_FROM_ALL init.c)

# Never built: build.py compiles the stub around its contents. This tells the linter how to read it.
add_library(image-stub OBJECT EXCLUDE_FROM_ALL stub.c)
target_include_directories(image-stub SYSTEM PRIVATE /usr/include/efi /usr/include/efi/x86_64)
