; Shared by the jobs. The data is incompressible.
directory=${DIR}
filename_format=data.$jobnum
ioengine=psync
thread
refill_buffers
group_reporting
disk_util=0
