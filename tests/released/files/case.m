function [baseMVAac, convdc] = invented
baseMVAac = 200;
% busdc type_dc type_ac P Q Vtar rtf xtf bf rc xc basekV Vmmax Vmmin Imax status
convdc = [
    1 1 1 0 0 1 0.002 0.12 0.05 0.001 0.15 400 1.15 0.9 1.2 1;
    2 2 2 0 0 1 0     0.10 0    0     0.20 400 1.10 0.9 1.0 1;
];
