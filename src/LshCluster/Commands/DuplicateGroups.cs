using System.Runtime.InteropServices;

namespace LshCluster.Commands;

/// <summary>The connected components of the pairs or groups seen so far, by union-find.</summary>
internal sealed class DuplicateGroups
{
    private readonly Dictionary<string, int> _members = [];
    private readonly List<int> _parents = [];

    public int Count => _parents.Count - Surplus;

    /// <summary>The members beyond one in each group.</summary>
    public int Surplus { get; private set; }

    public IEnumerable<IEnumerable<string>> All => _members.GroupBy(member => RootOf(member.Value), member => member.Key);

    public void Join(IReadOnlyList<string> ids)
    {
        int root = RootOf(Member(ids[0]));
        foreach (string id in ids.Skip(1))
        {
            int other = RootOf(Member(id));
            Surplus += other == root ? 0 : 1;
            _parents[other] = root;
        }
    }

    private int Member(string id)
    {
        ref int member = ref CollectionsMarshal.GetValueRefOrAddDefault(_members, id, out bool known);
        if (!known)
        {
            _parents.Add(member = _parents.Count);
        }

        return member;
    }

    private int RootOf(int member)
    {
        while (_parents[member] != member)
        {
            member = _parents[member] = _parents[_parents[member]];
        }

        return member;
    }
}
