<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-femdesk">
    <comment>femdesk model</comment>
    <comment xml:lang="zh_CN">femdesk 模型</comment>
    <sub-class-of type="application/zip"/>
    <icon name="femdesk"/>
    <glob pattern="*.femdesk"/>
  </mime-type>
</mime-info>
