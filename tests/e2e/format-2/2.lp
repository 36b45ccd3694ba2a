pump,site=north flow=50.875,code=6i,on=true,note="valve open" 1704067900000000000
pump,site=north flow=56.625,code=6i,on=true,note="valve open" 1704067907000000000
pump,site=north flow=48.875,code=-5i,on=true,note="valve open" 1704067914000000000
pump,site=north flow=21.625,code=2i,on=true,note="valve open" 1704067921000000000
pump,site=north flow=69.625,code=1i,on=true,note="ok" 1704067928000000000
pump,site=north flow=36.625,code=6i,on=true,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067935000000000
pump,site=north flow=26.125,code=6i,on=true,note="valve open" 1704067942000000000
pump,site=north flow=42.625,code=-1i,on=true,note="ok" 1704067949000000000
pump,site=north flow=32.375,code=-7i,on=false,note="valve open" 1704067956000000000
pump,site=north flow=90.875,code=-2i,on=true,note="ok" 1704067963000000000
pump,site=north flow=83.125,code=-8i,on=true,note="valve open" 1704067760000000078
pump,site=north flow=12.125,code=7i,on=true,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067767000000669
