// The cell of needle-in-sand, in millimetres.
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, -30, 0, 0, 60, 1.2};
Cylinder(2) = {0, 0, -70, 0, 0, 140, 50};
BooleanFragments{ Volume{1, 2}; Delete; }{}
Physical Volume("needle") = {1};
Physical Volume("sample") = {2};
Physical Surface("top") = Surface In BoundingBox{-51, -51, 69, 51, 51, 71};
