pump,site=north flow=11.125,code=2i,on=true,note="ok" 1704067200000000978
pump,site=north flow=77.875,code=-3i,on=true,note="valve open" 1704067207000000753
pump,site=north flow=81.875,code=3i,on=false,note="valve open" 1704067214000000595
pump,site=north flow=34.625,code=-8i,on=true,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067221000000557
pump,site=north flow=48.875,code=4i,on=true,note="valve open" 1704067228000000372
pump,site=north flow=29.875,code=-9i,on=true,note="ok" 1704067235000000573
pump,site=north flow=65.625,code=7i,on=false,note="ok" 1704067242000000332
pump,site=north flow=53.375,code=7i,on=false,note="valve open" 1704067249000000526
pump,site=north flow=57.375,code=-4i,on=false,note="valve open" 1704067256000000808
pump,site=north flow=68.125,code=-2i,on=false,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067263000000732
pump,site=north flow=66.125,code=2i,on=false,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067270000000285
pump,site=north flow=72.875,code=8i,on=false,note="valve open" 1704067277000000921
pump,site=north flow=89.875,code=-4i,on=false,note="valve open" 1704067284000000498
pump,site=north flow=39.125,code=7i,on=false,note="valve open" 1704067291000000791
pump,site=north flow=65.875,code=2i,on=true,note="valve open" 1704067298000000319
pump,site=north flow=1.375,code=-3i,on=true,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067305000000803
pump,site=north flow=75.875,code=-2i,on=true,note="valve open" 1704067312000000060
pump,site=north flow=31.625,code=-3i,on=true,note="valve open" 1704067319000000772
pump,site=north flow=46.625,code=2i,on=true,note="ok" 1704067326000000433
pump,site=north flow=14.875,code=-7i,on=true,note="ok" 1704067333000000255
pump,site=north flow=32.875,code=-5i,on=true,note="valve open" 1704067340000000041
pump,site=north flow=88.875,code=-9i,on=false,note="pressure low in the second line, é" 1704067347000000752
pump,site=north flow=19.625,code=-8i,on=true,note="ok" 1704067354000000603
pump,site=north flow=43.375,code=6i,on=true,note="valve open" 1704067361000000352
pump,site=north flow=98.375,code=-8i,on=false,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067368000000315
pump,site=north flow=90.625,code=-5i,on=false,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067375000000773
pump,site=north flow=84.875,code=1i,on=true,note="ok" 1704067382000000981
pump,site=north flow=66.625,code=3i,on=false,note="ok" 1704067389000000024
pump,site=north flow=43.875,code=-1i,on=false,note="ok" 1704067396000000527
pump,site=north flow=2.625,code=8i,on=true,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067403000000620
pump,site=north flow=4.625,code=-5i,on=true,note="valve open" 1704067410000000686
pump,site=north flow=81.625,code=-2i,on=true,note="valve open" 1704067417000000174
pump,site=north flow=57.125,code=-7i,on=false,note="pressure low in the second line, é" 1704067424000000252
pump,site=north flow=80.125,code=2i,on=false,note="pressure low in the second line, é" 1704067431000000082
pump,site=north flow=67.625,code=-9i,on=true,note="valve open" 1704067438000000700
pump,site=north flow=20.875,code=-6i,on=true,note="valve open" 1704067445000000036
pump,site=north flow=2.875,code=-4i,on=true,note="ok" 1704067452000000246
pump,site=north flow=66.875,code=5i,on=false,note="ok" 1704067459000000107
pump,site=north flow=87.875,code=-3i,on=false,note="ok" 1704067466000000317
pump,site=north flow=75.875,code=-8i,on=false,note="pressure low in the second line, é" 1704067473000000435
pump,site=north flow=85.125,code=6i,on=false,note="ok" 1704067480000000951
pump,site=north flow=47.125,code=0i,on=false,note="pressure low in the second line, é" 1704067487000000019
pump,site=north flow=53.125,code=-6i,on=true,note="pressure low in the second line, é" 1704067494000000315
pump,site=north flow=2.375,code=5i,on=true,note="pressure low in the second line, é" 1704067501000000313
pump,site=north flow=26.875,code=-7i,on=true,note="valve open" 1704067508000000420
pump,site=north flow=39.375,code=-7i,on=true,note="valve open" 1704067515000000291
pump,site=north flow=15.125,code=2i,on=false,note="ok" 1704067522000000773
pump,site=north flow=96.625,code=2i,on=false,note="ok" 1704067529000000733
pump,site=north flow=15.875,code=-6i,on=true,note="valve open" 1704067536000000908
pump,site=north flow=50.375,code=-3i,on=true,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067543000000631
pump,site=north flow=92.875,code=6i,on=false,note="ok" 1704067550000000025
pump,site=north flow=48.125,code=-1i,on=false,note="ok" 1704067557000000366
pump,site=north flow=93.375,code=4i,on=false,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067564000000538
pump,site=north flow=29.875,code=-4i,on=false,note="valve open" 1704067571000000856
pump,site=north flow=54.875,code=-7i,on=true,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067578000000610
pump,site=north flow=70.125,code=-5i,on=false,note="ok" 1704067585000000072
pump,site=north flow=87.375,code=-8i,on=true,note="ok" 1704067592000000919
pump,site=north flow=29.875,code=1i,on=false,note="valve open" 1704067599000000997
pump,site=north flow=20.125,code=8i,on=false,note="ok" 1704067606000000176
pump,site=north flow=32.125,code=7i,on=false,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067613000000098
pump,site=north flow=90.375,code=-2i,on=false,note="valve open" 1704067620000000173
pump,site=north flow=93.625,code=-5i,on=false,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067627000000895
pump,site=north flow=49.375,code=-4i,on=false,note="pressure low in the second line, é" 1704067634000000451
pump,site=north flow=35.375,code=3i,on=false,note="valve open" 1704067641000000522
pump,site=north flow=83.125,code=6i,on=false,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067648000000727
pump,site=north flow=95.625,code=-7i,on=true,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067655000000985
pump,site=north flow=85.625,code=3i,on=true,note="valve open" 1704067662000000545
pump,site=north flow=91.375,code=5i,on=true,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067669000000320
pump,site=north flow=51.875,code=-3i,on=false,note="ok" 1704067676000000835
pump,site=north flow=50.125,code=8i,on=true,note="ok" 1704067683000000927
pump,site=north flow=78.625,code=-5i,on=true,note="valve open" 1704067690000000280
pump,site=north flow=32.625,code=7i,on=true,note="valve open" 1704067697000000627
pump,site=north flow=45.125,code=-9i,on=false,note="ok" 1704067704000000478
pump,site=north flow=62.375,code=1i,on=false,note="pressure low in the second line, é" 1704067711000000545
pump,site=north flow=10.375,code=2i,on=true,note="ok" 1704067718000000273
pump,site=north flow=86.625,code=-5i,on=true,note="valve open" 1704067725000000777
pump,site=north flow=59.625,code=0i,on=true,note="valve open" 1704067732000000166
pump,site=north flow=60.125,code=-9i,on=false,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067739000000010
pump,site=north flow=56.875,code=-3i,on=false,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067746000000034
pump,site=north flow=88.625,code=8i,on=false,note="valve open" 1704067753000000510
pump,site=north flow=39.125,code=1i,on=false,note="valve open" 1704067760000000078
pump,site=north flow=12.125,code=7i,on=true,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" 1704067767000000669
pump,site=north flow=80.625,code=-7i,on=false,note="pressure low in the second line, é" 1704067774000000400
pump,site=north flow=72.125,code=-2i,on=false,note="valve open" 1704067781000000041
pump,site=north flow=86.625,code=3i,on=false,note="ok" 1704067788000000062
pump,site=north flow=10.125,code=1i,on=false,note="valve open" 1704067795000000218
pump,site=north flow=56.875,code=0i,on=false,note="valve open" 1704067802000000371
pump,site=north flow=56.875,code=-3i,on=false,note="pressure low in the second line, é" 1704067809000000916
pump,site=north flow=30.625,code=6i,on=true,note="ok" 1704067816000000334
pump,site=north flow=45.875,code=-5i,on=true,note="ok" 1704067823000000770
pump,site=south flow=70.625,code=3i,on=false,note="valve open" -1
pump,site=south flow=92.375,code=7i,on=false,note="valve open" -3600000000001
pump,site=south flow=90.375,code=0i,on=true,note="pressure low in the second line, pressure low in the second line, pressure low in the second line, pressure low in the second line, é" -7200000000001
burst v=0 1704067700000000000
burst v=1 1704067700000000001
burst v=2 1704067700000000002
burst v=3 1704067700000000003
burst v=4 1704067700000000004
burst v=5 1704067700000000005
burst v=6 1704067700000000006
burst v=7 1704067700000000007
burst v=8 1704067700000000008
burst v=9 1704067700000000009
burst v=10 1704067700000000010
burst v=11 1704067700000000011
burst v=12 1704067700000000012
burst v=13 1704067700000000013
burst v=14 1704067700000000014
burst v=15 1704067700000000015
burst v=16 1704067700000000016
burst v=17 1704067700000000017
burst v=18 1704067700000000018
burst v=19 1704067700000000019
burst v=20 1704067700000000020
burst v=21 1704067700000000021
burst v=22 1704067700000000022
burst v=23 1704067700000000023
burst v=24 1704067700000000024
burst v=25 1704067700000000025
burst v=26 1704067700000000026
burst v=27 1704067700000000027
burst v=28 1704067700000000028
burst v=29 1704067700000000029
burst v=30 1704067700000000030
burst v=31 1704067700000000031
burst v=32 1704067700000000032
burst v=33 1704067700000000033
burst v=34 1704067700000000034
burst v=35 1704067700000000035
burst v=36 1704067700000000036
burst v=37 1704067700000000037
burst v=38 1704067700000000038
burst v=39 1704067700000000039
burst v=40 1704067700000000040
burst v=41 1704067700000000041
burst v=42 1704067700000000042
burst v=43 1704067700000000043
burst v=44 1704067700000000044
burst v=45 1704067700000000045
burst v=46 1704067700000000046
burst v=47 1704067700000000047
burst v=48 1704067700000000048
burst v=49 1704067700000000049
burst v=50 1704067700000000050
burst v=51 1704067700000000051
burst v=52 1704067700000000052
burst v=53 1704067700000000053
burst v=54 1704067700000000054
burst v=55 1704067700000000055
burst v=56 1704067700000000056
burst v=57 1704067700000000057
burst v=58 1704067700000000058
burst v=59 1704067700000000059
burst v=60 1704067700000000060
burst v=61 1704067700000000061
burst v=62 1704067700000000062
burst v=63 1704067700000000063
burst v=64 1704067700000000064
burst v=65 1704067700000000065
burst v=66 1704067700000000066
burst v=67 1704067700000000067
burst v=68 1704067700000000068
burst v=69 1704067700000000069
