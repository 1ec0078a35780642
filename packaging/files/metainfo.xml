<?xml version="1.0" encoding="UTF-8"?>
<component type="desktop-application">
  <id>org.femdesk.femdesk</id>
  <name>femdesk</name>
  <summary>Finite-element analysis on the desktop</summary>
  <summary xml:lang="zh-CN">桌面有限元分析</summary>
  <metadata_license>CC0-1.0</metadata_license>
  <project_license>GPL-3.0-or-later</project_license>
  <description>
    <p>Draw a part, a slab or a frame, or import a CAD file, click on supports and loads, solve, and read stresses, moments, reactions and natural frequencies.</p>
    <p xml:lang="zh-CN">绘制零件、板或框架，或导入 CAD 文件，点选支座和荷载，求解后查看应力、弯矩、支座反力和固有频率。</p>
  </description>
  <launchable type="desktop-id">femdesk.desktop</launchable>
  <provides>
    <binary>femdesk</binary>
    <mediatype>application/x-femdesk</mediatype>
  </provides>
  <content_rating type="oars-1.1"/>
  <releases>
    <release version="@VERSION@" date="@DATE@"/>
  </releases>
</component>
