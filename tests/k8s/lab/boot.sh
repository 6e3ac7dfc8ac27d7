#!/bin/sh
# A node's first process. When it dies, so does every process on the node.
set -eu
. /node/settings

# With `bind`, a remount changes only this container's view.
for cgroup in $(awk '$2 ~ "^/sys/fs/cgroup" { print $2 }' /proc/mounts); do
    mount -o remount,bind,rw "$cgroup"
done

# As under systemd, the node's daemons share one group. Otherwise each of their threads would weigh
# half as much as all the pods together, and starting one pod would starve the others.
for tree in cpu cpuacct memory; do
    mkdir -p "/sys/fs/cgroup/$tree/system"
    echo $$ >"/sys/fs/cgroup/$tree/system/cgroup.procs"
done

# Only the settings of the node's own network namespace become writable.
mkdir /run/proc
mount -t proc proc /run/proc
mount --bind /run/proc/sys/net /proc/sys/net
umount /run/proc

# The kubelet insists on these, which belong to the whole host. It is shown copies instead.
for setting in vm/overcommit_memory=1 kernel/panic=10 kernel/panic_on_oops=1; do
    copy=$(mktemp -p /run)
    echo "${setting#*=}" >"$copy"
    mount --bind -o ro "$copy" "/proc/sys/${setting%=*}"
done

mount --make-rshared /
ln -sf /dev/null /dev/kmsg

# A node answers the host's ARP for whatever it routes to another device: its pods, and services.
sysctl -q net.ipv4.ip_forward=1 net.ipv4.conf.eth0.proxy_arp=1 net.ipv4.neigh.eth0.proxy_delay=0 \
    net.ipv4.conf.all.send_redirects=0 net.ipv4.conf.eth0.send_redirects=0
ip route flush exact 0.0.0.0/0
ip link add services up type bridge
ip route add "$SERVICES" dev services src "$ADDRESS"
ip route add unreachable "$PODS"
for peer in $PEERS; do
    ip route add "${peer%=*}" via "${peer#*=}"
done

keep() {
    while :; do
        "$@" >>"/var/log/$(basename "$1").log" 2>&1 || sleep 1
    done
}

keep containerd --config /node/containerd.toml &
timeout 60 sh -c 'until [ -S /run/containerd/containerd.sock ]; do sleep 0.1; done'
keep /tools/bin/kubelet --config /node/kubelet.json --kubeconfig "/access/$NAME.kubeconfig" \
    --node-ip "$ADDRESS" --housekeeping-interval 60s &
keep /tools/bin/kube-proxy --kubeconfig /access/admin.kubeconfig --proxy-mode iptables \
    --cluster-cidr "$ALL_PODS" --oom-score-adj 0 --conntrack-max-per-core 0 \
    --conntrack-tcp-timeout-established 0 --conntrack-tcp-timeout-close-wait 0 &
wait
