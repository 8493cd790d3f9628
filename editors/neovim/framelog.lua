-- framelog for Neovim 0.7 or later. Copy this file into the `plugin` folder of your configuration.

local group = vim.api.nvim_create_augroup("framelog", {})
local start = vim.lsp.start or vim.lsp.start_client

---@type integer?
local client

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  group = group,
  pattern = { "*.fl", "*.fsl" },
  ---@param event { buf: integer }
  callback = function(event)
    vim.bo[event.buf].filetype = "framelog"
    vim.bo[event.buf].commentstring = "// %s"
    if not (client and vim.lsp.get_client_by_id(client)) then
      client = start({ name = "framelog", cmd = { "framelog", "lsp" }, root_dir = vim.fn.getcwd() })
    end
    if client then
      vim.lsp.buf_attach_client(event.buf, client)
    end
  end,
})

-- Each item's status is a code lens, and the server publishes diagnostics whenever a status changes.
vim.api.nvim_create_autocmd("DiagnosticChanged", {
  group = group,
  pattern = { "*.fl", "*.fsl" },
  callback = function()
    vim.lsp.codelens.refresh()
  end,
})
