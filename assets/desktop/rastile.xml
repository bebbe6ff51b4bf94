<?xml version="1.0" encoding="UTF-8"?>
<!-- The types that shared-mime-info lacks. -->
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="model/x-ply">
    <comment>PLY model</comment>
    <glob pattern="*.ply"/>
  </mime-type>
  <mime-type type="model/x-off">
    <comment>OFF model</comment>
    <glob pattern="*.off"/>
  </mime-type>
  <mime-type type="model/x-spz">
    <comment>SPZ Gaussian splats</comment>
    <glob pattern="*.spz"/>
  </mime-type>
  <mime-type type="model/x-sog">
    <comment>SOG Gaussian splats</comment>
    <glob pattern="*.sog"/>
  </mime-type>
  <mime-type type="model/x-splat">
    <comment>SPLAT Gaussian splats</comment>
    <glob pattern="*.splat"/>
  </mime-type>
  <mime-type type="model/x-fbx">
    <comment>FBX model</comment>
    <glob pattern="*.fbx"/>
  </mime-type>
  <mime-type type="model/x-usd">
    <comment>USD layer</comment>
    <glob pattern="*.usd"/>
    <glob pattern="*.usda"/>
    <glob pattern="*.usdc"/>
  </mime-type>
  <mime-type type="application/vnd.las">
    <comment>LAS point cloud</comment>
    <glob pattern="*.las"/>
  </mime-type>
  <mime-type type="application/vnd.laszip">
    <comment>LAZ point cloud</comment>
    <glob pattern="*.laz"/>
  </mime-type>
  <mime-type type="model/e57">
    <comment>E57 point cloud</comment>
    <glob pattern="*.e57"/>
  </mime-type>
  <mime-type type="model/x-pcd">
    <comment>PCD point cloud</comment>
    <glob pattern="*.pcd"/>
  </mime-type>
  <mime-type type="model/x-pts">
    <comment>PTS point cloud</comment>
    <glob pattern="*.pts"/>
  </mime-type>
  <mime-type type="model/x-xyz">
    <comment>XYZ point cloud</comment>
    <glob pattern="*.xyz"/>
    <glob pattern="*.xyzn"/>
    <glob pattern="*.xyzrgb"/>
  </mime-type>
</mime-info>
