#!/usr/bin/env bash
# Runs a command beside a real SLURM of one node: scripts/with-slurm.sh COMMAND [ARGUMENT]...
# The daemons live in namespaces of their own, with no network but loopback, and end with the
# command. It needs root, and the Debian packages slurmctld, slurmd, slurm-client, munge and iproute2.
set -euo pipefail

if (($# == 0 || EUID != 0)); then
    echo "usage, as root: $0 COMMAND [ARGUMENT]..." >&2
    exit 2
fi
if [[ $1 != --inside ]]; then
    state=$(mktemp -d /tmp/slurm.XXXXXX)
    trap 'rm -rf "$state"' EXIT
    unshare --net --uts --pid --fork --kill-child --mount-proc "$0" --inside "$state" "$@"
    exit
fi
state=$2
shift 2
export PATH=$PATH:/usr/sbin:/sbin SLURM_CONF=$state/slurm.conf OMPI_MCA_oob_tcp_if_include=lo

hostname localhost
ip link set lo up
# The resolver ignores IPv4 unless there is an address besides 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

chmod 755 "$state"
mkdir "$state"/{controller,node}
(umask 077 && head --bytes 128 /dev/urandom >"$state/key")
munged --force --socket "$state/munge" --key-file "$state/key" --pid-file "$state/munged.pid" \
    --log-file "$state/munged.log" --seed-file "$state/seed"

cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$state/munge,cred_expire=10
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
NodeName=localhost NodeAddr=127.0.0.1 CPUs=8
PartitionName=main Nodes=localhost Default=YES State=UP
END
slurmctld
slurmd

for _ in {1..60}; do
    if [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; then
        "$@"
        exit
    fi
    sleep 0.5
done
echo "SLURM did not start:" >&2
tail "$state"/*.log >&2
exit 1
