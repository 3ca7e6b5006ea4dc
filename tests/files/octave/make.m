% Writes the files beside it, with Octave 7.3: octave-cli make.m
save_header_format_string("");
H = reshape((1:24) + 0.5i * (24:-1:1), 3, 2, 4);
note = "two\n# name: H\n# type: scalar\n5";
names = ["ab"; "cd"];
single_precision = single(H);
flat = H(:, :, 1);
scaled_identity = 2i * eye(2);
run.H = H;
run.label = 'walk';
run.count = int16([1 2; 3 4]);
cells = {H(:, :, 1), H(:, :, 2), H(:, :, 3), H(:, :, 4)};
flags = [true false];
done = true;
range = 1:5;
nothing = [];
gain = 1 + 2i;
all = {"note", "names", "H", "single_precision", "flat", "run", "cells", "flags", "done", "range", "nothing", "gain"};
save("-binary", "binary.mat", all{:}, "scaled_identity");
save("-float-binary", "float_binary.mat", all{:}, "scaled_identity");
% Octave fails to write complex single precision as HDF5.
save("-hdf5", "hdf5.h5", all{!strcmp(all, "single_precision")});
save("-v7", "v7.mat", all{:});
save("-v4", "v4.mat", "note", "flat");
handle = @(x) x + H;
save("-text", "text.mat", all{:}, "scaled_identity", "handle");
save("-binary", "unknown_type.mat", "H", "handle");
for k = 1:4
  walk(k).H = H(:, :, k);
  walk(k).position = [k 0 1];
  sites{2}.user{k}.H = 2 * H(:, :, k);
  sites{1}.user{k}.H = H(:, :, k);
end
walk(5).position = [5 0 1];
rows = {cells(1:2), cells(3:4)};
for form = {"text", "binary", "hdf5", "v7"}
  save(["-" form{1}], ["nested_" form{1} ".mat"], "walk", "sites", "rows");
end
