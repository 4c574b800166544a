using System.Globalization;

namespace LshCluster.Testing;

/// <summary>
/// A limit on the memory of the programs that are started under it, their share of the page cache included. It takes
/// root, and either version 1 of cgroups or systemd.
/// </summary>
public sealed class MemoryLimit : IDisposable
{
    private readonly string? group;

    public MemoryLimit(long bytes)
    {
        if (OwnGroup() is not { } own)
        {
            Prefix = ["systemd-run", "--scope", "--quiet", "-p", $"MemoryMax={bytes}", "-p", "MemorySwapMax=0"];
            return;
        }

        group = Directory.CreateDirectory($"{own}/lsh-{Guid.NewGuid():N}").FullName;
        File.WriteAllText($"{group}/memory.limit_in_bytes", bytes.ToString(CultureInfo.InvariantCulture));
        File.WriteAllText($"{group}/memory.swappiness", "0");
        Prefix = ["sh", "-c", "echo $$ > \"$0/cgroup.procs\" && exec \"$@\"", group];
    }

    /// <summary>A command that ends by executing its arguments under the limit.</summary>
    public string[] Prefix { get; }

    /// <summary>Null on a machine that does not let this process set one.</summary>
    public static MemoryLimit? WhereAllowed(long bytes)
    {
        try
        {
            return
                OperatingSystem.IsLinux()
                && Environment.IsPrivilegedProcess
                && Directory.Exists(OwnGroup() ?? "/run/systemd/system")
                ? new MemoryLimit(bytes)
                : null;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // In a container the groups are usually read-only.
            return null;
        }
    }

    public void Dispose()
    {
        if (group is not null)
        {
            Directory.Delete(group);
        }
    }

    // Null under version 2.
    private static string? OwnGroup() =>
        File.ReadLines("/proc/self/cgroup")
            .Select(line => line.Split(':'))
            .Where(fields => fields[1] == "memory")
            .Select(fields => $"/sys/fs/cgroup/memory{fields[2]}")
            .FirstOrDefault();
}
