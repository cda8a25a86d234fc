"""The drinking-water booster as a kind, by the Waterwerkbladen WB 2.1, WB 4.3 B and WB 4.3 C.

It has no wet well and no main. The shared steps see its suction pressure as the level, and its discharge pressure as
a measured outlet level. All that only a booster needs is in this folder, and `kind` plugs it in.
"""
