using System.CommandLine;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using LshCluster.Core;
using LshCluster.Gateway;
using LshCluster.Node;
using LshCluster.Qdrant;
using Setting = LshCluster.Commands.ServeSettings.Setting;

namespace LshCluster.Commands;

/// <summary>The flags of <c>serve</c>, and what they make of the node and its gateway.</summary>
internal sealed partial record ServeOptions(NodeOptions Node, GatewayOptions Gateway)
{
    public static IEnumerable<Option> Flags() =>
        [
            Flag("data", "DIR", "The folder of a single node's data [default: ./lsh-data]"),
            Flag(
                "db",
                "CONNECTION",
                "The PostgreSQL database of a cluster; give it as LSH_DB to keep its password out of the process list"
            ),
            Flag("host", "HOST", "The address to serve HTTP on [default: 127.0.0.1]"),
            Flag("port", "PORT", "The port to serve HTTP on; 0 takes a free one [default: 7480]"),
            Flag(
                "qdrant-port",
                "PORT",
                "Also answer Qdrant's REST interface on this port, such as 6333 [default: off]"
            ),
            Flag(
                "qdrant-grpc-port",
                "PORT",
                "Also answer Qdrant's gRPC interface on this port, such as 6334 [default: off]"
            ),
            Flag("config", "FILE", "A HOCON file: these flags under 'lsh', and Akka's settings"),
            Flag("seeds", "HOST:PORT,...", "Nodes to join the cluster through"),
            Flag(
                "cluster-host",
                "HOST",
                "The name or address by which other nodes reach this one [default: 127.0.0.1]"
            ),
            Flag("cluster-port", "PORT", "The port for other nodes [default: 7481]"),
            Flag("roles", "gateway,index", "What this node does [default: both]"),
            Flag(
                "memory",
                "SIZE",
                "The memory for points and tables, such as 8GiB [default: 70 % of the machine's or container's]"
            ),
            Flag(
                "audit-share",
                "X",
                "The most of a busy node's processor time for checking the recall of real queries; 0 for none [default: 0.03]"
            ),
            Flag(
                "cache",
                "DIR",
                "The node's own files, which speed a restart up [default: inside --data; with --db, temporary]"
            ),
            Flag("keys", "FILE", "A JSON list of keys, each for some collections; it is read again when it changes"),
            Flag("tls-cert", "FILE", "Serve HTTPS with this PEM certificate and the chain after it"),
            Flag("tls-key", "FILE", "The PEM private key of --tls-cert"),
            Flag("cluster-tls-cert", "FILE", "This node's PEM certificate, for mutual TLS between nodes"),
            Flag("cluster-tls-key", "FILE", "The PEM private key of --cluster-tls-cert"),
            Flag("cluster-tls-ca", "FILE", "The PEM authority that signs every node's certificate"),
            new Option<bool>("--allow-no-key") { Description = "Listen beyond loopback although no key is set" },
        ];

    public static ServeOptions From(ParseResult flags, Func<string, string?> environment)
    {
        var settings = new ServeSettings(flags, environment);
        var node = NodeFrom(settings);
        return new ServeOptions(
            node,
            GatewayFrom(settings, Keys.From(environment, settings.Find("keys")?.Text)) with
            {
                ServesApi = node.Roles.HasFlag(NodeRoles.Gateway),
            }
        );
    }

    private static Option<string> Flag(string name, string value, string description) =>
        new("--" + name) { HelpName = value, Description = description };

    private static NodeOptions NodeFrom(ServeSettings settings)
    {
        Setting? data = settings.Find("data");
        Setting? db = settings.Find("db");
        if (data is not null && data.Source == db?.Source)
        {
            throw RefusalException.BadInput($"Give {data.Origin} or {db.Origin}, not both.");
        }

        bool onDatabase = db is not null && (data is null || db.Source > data.Source);
        var defaults = new NodeOptions();
        return new NodeOptions
        {
            DataFolder = onDatabase ? null : data?.Text ?? "lsh-data",
            Database = onDatabase ? db!.Text : null,
            Seeds = settings.Find("seeds")?.Items ?? [],
            ClusterHost = settings.Find("cluster-host")?.Text ?? defaults.ClusterHost,
            ClusterPort = Port(settings.Find("cluster-port")),
            Roles = settings.Find("roles") is { } roles ? Roles(roles) : defaults.Roles,
            Tls = Together(settings, "cluster-tls-cert", "cluster-tls-key", "cluster-tls-ca")
                is [var cert, var key, var authority]
                ? new ClusterTls(cert, key, authority)
                : null,
            MemoryBudgetBytes = settings.Find("memory") is { } memory ? Bytes(memory) : null,
            AuditShare = settings.Find("audit-share") is { } share ? Share(share) : NodeOptions.DefaultAuditShare,
            CacheFolder = settings.Find("cache")?.Text,
            Hocon = settings.Hocon,
        };
    }

    private static GatewayOptions GatewayFrom(ServeSettings settings, Keys keys)
    {
        var host = settings.Find("host");
        var address = host is null ? IPAddress.Loopback : Address(host);
        bool allowNoKey = settings.Find("allow-no-key") is { } allow && IsOn(allow);
        if (!IPAddress.IsLoopback(address) && !keys.AreSet && !allowNoKey)
        {
            throw RefusalException.BadInput(
                $"With no key, anyone who can reach {address} could read and change the data. Set LSH_API_KEY, give --keys, "
                    + "or pass --allow-no-key."
            );
        }

        return new GatewayOptions
        {
            Address = address,
            HostName = host?.Text,
            Port = Port(settings.Find("port")) ?? 7480,
            Second = Port(settings.Find("qdrant-port")) is { } port ? (new QdrantDialect(), port) : null,
            Grpc = Port(settings.Find("qdrant-grpc-port")) is { } grpc ? (new QdrantGrpcDialect(), grpc) : null,
            Keys = keys,
            Tls = Together(settings, "tls-cert", "tls-key") is [var cert, var key] ? new GatewayTls(cert, key) : null,
        };
    }

    /// <summary>The values of settings that make sense only all together, or none.</summary>
    private static string[] Together(ServeSettings settings, params string[] names)
    {
        string[] given = [.. names.Select(settings.Find).OfType<Setting>().Select(setting => setting.Text)];
        return given.Length == 0 || given.Length == names.Length
            ? given
            : throw RefusalException.BadInput($"Give all of --{string.Join(", --", names)}, or none.");
    }

    private static int? Port(Setting? port) =>
        port is null ? null
        : ushort.TryParse(port.Text, CultureInfo.InvariantCulture, out ushort number) ? number
        : throw port.MustBe("a port from 0 to 65535");

    private static bool IsOn(Setting setting) =>
        setting.Text.ToLowerInvariant() switch
        {
            "true" or "on" or "yes" or "1" => true,
            "false" or "off" or "no" or "0" => false,
            _ => throw setting.MustBe("true or false"),
        };

    private static NodeRoles Roles(Setting roles) =>
        roles
            .Items.DefaultIfEmpty()
            .Aggregate((NodeRoles)0, (all, role) => all
                | role switch
                {
                    "gateway" => NodeRoles.Gateway,
                    "index" => NodeRoles.Index,
                    _ => throw roles.MustBe("gateway, index or gateway,index"),
                });

    private static IPAddress Address(Setting host)
    {
        try
        {
            return IPAddress.TryParse(host.Text, out var address)
                ? address
                : Dns.GetHostAddresses(host.Text).OrderBy(found => found.AddressFamily).First();
        }
        catch (Exception e) when (e is SocketException or ArgumentException or InvalidOperationException)
        {
            throw host.MustBe("an address or a name of this machine");
        }
    }

    private static double Share(Setting share) =>
        double.TryParse(share.Text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && value is >= 0 and <= 1
            ? value
            : throw share.MustBe("a number from 0 to 1");

    /// <summary>As in HOCON: kB, MB, GB and TB count in thousands; K, Ki, KiB and so on in 1,024s.</summary>
    private static long Bytes(Setting size)
    {
        var match = Size().Match(size.Text);
        string unit = match.Groups["unit"].Value.ToUpperInvariant();
        int power = unit.Length == 0 ? 0 : "KMGT".IndexOf(unit[0]) + 1;
        double bytes = match.Success
            ? double.Parse(match.Groups["number"].Value, CultureInfo.InvariantCulture)
                * Math.Pow(unit is [_, 'B'] ? 1000 : 1024, power)
            : 0;
        return bytes is >= 1 and < long.MaxValue ? (long)bytes : throw size.MustBe("a size such as 512MiB or 8GiB");
    }

    [GeneratedRegex(@"^(?<number>[0-9]+(\.[0-9]+)?) ?(?<unit>([KMGT]i?)?B?)$", RegexOptions.IgnoreCase)]
    private static partial Regex Size();
}
