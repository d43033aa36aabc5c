<?xml version="1.0" ?>
<simulation duration="40000" cycles_per_ms="1000" etm="acet">
  <sched class="simso.schedulers.EDF" overhead="0" overhead_activate="0" overhead_terminate="0"/>
  <caches memory_access_time="100"/>
  <processors>
    <processor name="left" id="1" speed="1.0" cs_overhead="0" cl_overhead="0"/>
    <processor name="right" id="2" speed="1.0" cs_overhead="0" cl_overhead="0"/>
  </processors>
  <tasks>
    <task name="caméra" id="1" task_type="Periodic" period="20" deadline="20" WCET="12.5" ACET="6.25" et_stddev="1.25" activationDate="0"/>
    <task name="wheels" id="2" task_type="Periodic" period="10" deadline="8" WCET="4" ACET="1" et_stddev="0" activationDate="2"/>
    <task name="bumper" id="3" task_type="Sporadic" period="10" deadline="5" WCET="2" ACET="2" list_activation_dates="3, 17.5, 31"/>
  </tasks>
</simulation>
