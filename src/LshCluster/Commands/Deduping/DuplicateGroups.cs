using System.Runtime.InteropServices;

namespace LshCluster.Commands.Deduping;

/// <summary>The connected components of the pairs or groups seen so far, by union-find.</summary>
internal sealed class DuplicateGroups
{
    private readonly Dictionary<string, int> members = [];
    private readonly List<int> parents = [];

    /// <summary>Each with its members in the order in which they were first seen.</summary>
    public string[][] ToArray() =>
        [.. members.GroupBy(member => RootOf(member.Value), member => member.Key, (_, group) => group.ToArray())];

    public void Join(IReadOnlyList<string> ids)
    {
        int root = RootOf(Member(ids[0]));
        foreach (string id in ids.Skip(1))
        {
            int other = RootOf(Member(id));
            parents[other] = root;
        }
    }

    private int Member(string id)
    {
        ref int member = ref CollectionsMarshal.GetValueRefOrAddDefault(members, id, out bool known);
        if (!known)
        {
            parents.Add(member = parents.Count);
        }

        return member;
    }

    private int RootOf(int member)
    {
        while (parents[member] != member)
        {
            member = parents[member] = parents[parents[member]];
        }

        return member;
    }
}
